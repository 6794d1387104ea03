rule simulate:
    """Evaluate a formula or run a simulation.

    Settings: seed, ternary_p, mixture_p, mixture_sigma, formula_k_max, simulation_k_max,
    simulation_samples, convergence_k, convergence_sigma, convergence_p_step, variation_pairs,
    variation_n, variation_sparsities, variation_repeats, variation_entries, zero_distance_pairs,
    d_max, d_ratios, norm_samples.
    """
    input:
        stale=if_stale("simulate"),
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
        job=as_json(lambda w: plan.theory[w.result]),
        made_from=made_from,
    shell:
        command("simulate")


rule table:
    """Write a figure's CSV and its provenance.

    Settings: mad_input, leave_out.
    """
    input:
        stale=if_stale("table"),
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
        job=as_json(lambda w: plan.table(w.stem)),
        made_from=made_from,
    shell:
        command("table", "results")


rule render:
    """Draw a figure from its CSV."""
    input:
        stale=if_stale("render"),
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
        job=as_json(lambda w: plan.figures[w.stem].drawing),
        caption=lambda w: plan.caption(w.stem),
        made_from=made_from,
    shell:
        command("render", "table")


rule supplement:
    """Draw every row of a comparison's CSV."""
    input:
        stale=if_stale("supplement"),
        table="figures/{stem}.csv",
    output:
        multiext("figures/{stem}_full", ".png", ".pdf"),
    log:
        "results/logs/render/{stem}_full.log",
    wildcard_constraints:
        stem=rf"{settings.data}/compare/(accuracy|cost|bytes)",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=500,
        runtime=5,
    params:
        job=as_json(lambda w: plan.figures[w.stem].drawing | {"panel": "full"}),
        made_from=made_from,
    shell:
        command("render", "table")


rule slide:
    """Draw a figure as SVG, or one panel alone, from a built or published CSV, each time."""
    input:
        table=lambda w: slide_of(w).inputs,
        always=CHANGED,
    output:
        "figures/{origin}/{name}{panel}.{suffix}",
    log:
        "results/logs/slide/{origin}/{name}{panel}.{suffix}.log",
    wildcard_constraints:
        origin="demo|full|published|explore",
        name=r"[^/]+/(figure\d+|accuracy|cost|bytes|best_k|mad_[a-z\d]+|advice|(svm_|kmeans_)?[kd]_sweep)",
        panel="(_[a-z]+)?",
        suffix="svg|pdf|png",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=500,
        runtime=5,
        table=lambda w: slide_of(w).table,
    params:
        job=as_json(lambda w: slide_of(w).params | {"panel": w.panel[1:]}),
    shell:
        command("slide", "table", options=["table"], stamped=False)


ruleorder: render > supplement > slide
