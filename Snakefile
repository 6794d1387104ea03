# download -> decode -> features -> quantize -> project -> classify | cluster -> table -> render

from snakemake.utils import min_version

min_version("9.27.1")


report: "workflow/captions/report.rst"


include: "workflow/rules/common.smk"
include: "workflow/rules/terminal.smk"
include: "workflow/rules/data.smk"
include: "workflow/rules/sweeps.smk"
include: "workflow/rules/figures.smk"
include: "workflow/rules/audit.smk"
include: "workflow/rules/explore.smk"


rule all:
    """All 35 figures and the audit."""
    default_target: True
    input:
        [file for figure in plan.catalogue.figures for file in figure.files()],
        rules.audit.output,


# figure2, quantized_figure11, norm, yaleb_dct_features, ...
for target, files in plan.targets().items():

    rule:
        name:
            target
        input:
            clearly(lambda w, files=files: files()),


rule help:
    """List the targets."""
    input:
        show_targets,


rule unknown_target:
    """Any other name gets the list of valid ones."""
    input:
        refuse_target,
    output:
        "{name,[^/]+}",


onstart:
    if recomputing:  # even if its inputs are missing
        say_costs()
    clearly(before_any_job)(plan, engine)
    say_jobs()
    if not recomputing:
        say_costs()


onsuccess:
    accept_what_was_touched()
    say_advice()
    say_files()


onerror:
    repeat_errors()
