rule audit:
    """Check the papers' claims on whatever can be built from the inputs at hand.

    Settings: readings.
    """
    input:
        results=lambda w: plan.audit_inputs()["results"],
        figures=lambda w: plan.audit_inputs()["figures"],
        stale=if_stale("audit"),
    output:
        f"figures/{settings.data}/audit.html",
        f"figures/{settings.data}/audit.json",
    log:
        f"{LOGS}/audit.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=500,
        runtime=5,
    params:
        job=lambda w: plan.audit(),
        made_from=made_from,
    shell:
        command("audit", "results", "figures")


rule typeset:
    """Write the replication report, of all papers or of one, from whatever is at hand.

    Settings: readings.
    """
    input:
        results=lambda w: report_inputs(plan, os.path.dirname(w.paper))["results"],
        figures=lambda w: report_inputs(plan, os.path.dirname(w.paper))["figures"],
        stale=if_stale("typeset"),
    output:
        f"figures/{settings.data}/{{paper}}replication.pdf",
        f"figures/{settings.data}/{{paper}}replication.json",
    log:
        f"{LOGS}/{{paper}}replication.log",
    wildcard_constraints:
        paper="|".join([*(f"{paper}/" for paper in plan.catalogue.papers), ""]),
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1500,
        runtime=5,
    params:
        job=lambda w: report_params(plan, os.path.dirname(w.paper)),
        made_from=made_from,
    shell:
        command("replication", "results", "figures")


rule settle:
    """Add repeats where they are likely to decide open verdicts, until the hours are spent.

    Settings: hours, settle_on, readings, from_published.
    """
    input:
        unpack(what_to_settle),
    log:
        f"{LOGS}/settle.log",
    conda:
        ENVIRONMENT
    threads: lambda w: cpus(sizes.MOST_CORES)
    resources:
        mem_mb=12000,
        runtime=int(60 * settings.hours) + 15,
        device=settings.device,
        gpu=gpus(True),
        reference=str(ROOT / "figures" / "reference"),
    params:
        job=lambda w: settle_params(plan),
    shell:
        command("settle", "results", options=["device", "gpu", "reference"], stamped=False)


rule sensitivity:
    """Say which verdicts on YaleB change under other readings of the papers."""
    input:
        results=lambda w: plan.sensitivity_inputs(),
        stale=if_stale("sensitivity"),
    output:
        f"figures/{settings.data}/sensitivity.md",
        f"figures/{settings.data}/sensitivity.json",
    log:
        f"{LOGS}/sensitivity.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=500,
        runtime=5,
    params:
        job=lambda w: plan.report_params("sensitivity"),
        made_from=made_from,
    shell:
        command("sensitivity", "results")


rule verify:
    """Recompute the published verdicts, and compare the figures built so far with ours."""
    input:
        figures=built_in_this_run,
        computed=computed_claims_if_built,
    log:
        "results/logs/verify.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=500,
        runtime=5,
        reference=str(ROOT / "figures" / "reference"),
    params:
        job=lambda w: plan.report_params("verify"),
    shell:
        command("verify", "computed", options=["reference"], stamped=False)


rule crosscheck:
    """Recompute a sample of the points built so far with plain.py, and fail if one disagrees.

    Settings: seed, crosscheck_points.
    """
    input:
        figures=built_in_this_run,
    log:
        "results/logs/crosscheck.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 8
    resources:
        mem_mb=12000,
        runtime=120,
    params:
        job=what_to_crosscheck,
    shell:
        command("crosscheck", stamped=False)


rule measurements:
    """Export every stored measurement as one table.

    Settings: from_published.
    """
    input:
        figures=built_in_this_run,
    log:
        f"{LOGS}/measurements.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=2000,
        runtime=5,
        published=str(measuring.published),
    params:
        job=lambda w: json.dumps({"results": RESULTS, "from_published": settings.from_published}),
    shell:
        command("measurements", options=["published"], stamped=False)


rule publish:
    """For maintainers: add the repeats in the store to figures/reference/."""
    input:
        unpack(built_so_far),
    log:
        "results/logs/publish.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
        runtime=5,
        reference=str(ROOT / "figures" / "reference"),
    params:
        job=lambda w: plan.audit("publish"),
    shell:
        command("publish", "results", options=["reference"], stamped=False)
