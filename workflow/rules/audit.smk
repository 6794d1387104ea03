rule judge:
    """Check one paper's claims on whatever can be built from the inputs at hand.

    Settings: readings.
    """
    input:
        stale=if_stale("judge"),
        results=lambda w: auditing.results(w.paper),
    output:
        f"{RESULTS}/verdicts/{{paper}}.json",
    log:
        f"{LOGS}/judge/{{paper}}.log",
    wildcard_constraints:
        paper="|".join(plan.catalogue.papers),
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=500,
        runtime=5,
    params:
        job=as_json(lambda w: auditing.judge(w.paper)),
        made_from=made_from,
    shell:
        command("judge", "results")


rule audit:
    """Write all verdicts as JSON and as a web page, with the figures under each reading."""
    input:
        stale=if_stale("audit"),
        verdicts=lambda w: auditing.verdicts(),
        results=lambda w: auditing.results(),
        figures=lambda w: auditing.figures(),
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
        job=as_json(lambda w: auditing.contents()),
        made_from=made_from,
    shell:
        command("audit", "verdicts", "results", "figures")


rule typeset:
    """Write the replication report, of all papers or of one."""
    input:
        stale=if_stale("typeset"),
        verdicts=lambda w: auditing.verdicts(w.paper[:-1]),
        figures=lambda w: auditing.figures(w.paper[:-1], with_comparisons=True),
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
        job=as_json(lambda w: auditing.contents(w.paper[:-1], with_comparisons=True)),
        made_from=made_from,
    shell:
        command("replication", "verdicts", "figures")


rule settle:
    """Add repeats where they are likely to decide open verdicts, until the hours are spent.

    Settings: hours, settle_on, readings, from_published.
    """
    input:
        unpack(clearly(lambda w: auditing.settle_inputs())),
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
        reference=str(REFERENCE),
    params:
        job=as_json(lambda w: auditing.settle()),
    shell:
        command("settle", "results", options=["device", "gpu", "reference"], stamped=False)


rule sensitivity:
    """Say which verdicts on YaleB change under other readings of the papers."""
    input:
        stale=if_stale("sensitivity"),
        results=lambda w: auditing.sensitivity_inputs(),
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
        job=as_json(lambda w: {"readings": plan.readings}),
        made_from=made_from,
    shell:
        command("sensitivity", "results")


rule verify:
    """Recompute the published verdicts, and compare the figures built so far with ours."""
    input:
        figures=clearly(lambda w: auditing.asked_for_too()),
        computed=lambda w: auditing.computed_claims_if_built(),
    log:
        "results/logs/verify.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=500,
        runtime=5,
        reference=str(REFERENCE),
    params:
        job=as_json(lambda w: auditing.verify()),
    shell:
        command("verify", "computed", options=["reference"], stamped=False)


rule recompute:
    """Compute one published claim or figure again from the raw data, and compare the values.

    Settings: claim, figure, panel, repeats.
    """
    input:
        shards=clearly(lambda w: to_recompute().shards()),
    log:
        "results/logs/recompute.log",
    conda:
        ENVIRONMENT
    threads: lambda w: cpus(sizes.MOST_CORES)
    resources:
        mem_mb=12000,
        runtime=1440,
        device=settings.device,
        gpu=gpus(True),
        reference=str(REFERENCE),
    params:
        job=as_json(lambda w: to_recompute().params()),
    shell:
        command("recompute", options=["device", "gpu", "reference"], stamped=False)


rule crosscheck:
    """Recompute a sample of the points built so far with plain.py, and fail if one disagrees.

    Settings: seed, crosscheck_points.
    """
    input:
        figures=clearly(lambda w: auditing.asked_for_too()),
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
        job=as_json(lambda w: auditing.crosscheck(lineage)),
    shell:
        command("crosscheck", stamped=False)


rule measurements:
    """Export every stored measurement as one table.

    Settings: from_published.
    """
    input:
        figures=clearly(lambda w: auditing.asked_for_too()),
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
        job=as_json(lambda w: {"results": RESULTS, "from_published": settings.from_published}),
    shell:
        command("measurements", options=["published"], stamped=False)


rule publish:
    """For maintainers: add the repeats in the store to figures/reference/."""
    input:
        results=clearly(lambda w: auditing.publish_inputs()),
    log:
        "results/logs/publish.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
        runtime=5,
        reference=str(REFERENCE),
    params:
        job=as_json(lambda w: auditing.publish()),
    shell:
        command("publish", "results", options=["reference"], stamped=False)
