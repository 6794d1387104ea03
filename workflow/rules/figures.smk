rule simulate:
    """Evaluate a formula or run a simulation."""
    output:
        "results/theory/{result}/000.json",
    log:
        "results/logs/simulate/{result}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        job=lambda w: plan.simulate(w.result),
    shell:
        command("simulate")


rule table:
    """Write a figure's CSV and its provenance."""
    input:
        results=lambda w: plan.table_inputs(w.stem),
    output:
        "figures/{stem}.csv",
        "figures/{stem}.json",
    log:
        "results/logs/table/{stem}.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=500,
        runtime=5,
    params:
        job=lambda w: plan.table(w.stem),
    shell:
        command("table", "results")


rule render:
    """Draw a figure from its CSV."""
    input:
        table="figures/{stem}.csv",
    output:
        report(
            "figures/{stem}.png",
            caption="../captions/figure.rst",
            category=lambda w: plan.figures[w.stem].paper,
            labels=lambda w: {"figure": Path(w.stem).name},
        ),
        "figures/{stem}.pdf",
    log:
        "results/logs/render/{stem}.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=500,
        runtime=5,
    params:
        job=lambda w: plan.render(w.stem),
        caption=lambda w: plan.caption(w.stem),
    shell:
        command("render", "table")
