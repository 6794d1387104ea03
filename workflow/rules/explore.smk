rule group_samples:
    """Find the samples of your own data that belong together.

    Settings: those of decode.
    """
    input:
        stale=if_stale("group_samples"),
        shards=lambda w: plan.data.shards(w.features),
        dataset=f"{RESULTS}/decoded/{{features}}",
    output:
        f"{RESULTS}/groups/{{features}}.json",
    log:
        f"{LOGS}/group_samples/{{features}}.log",
    conda:
        ENVIRONMENT
    threads: lambda w: cpus(4)
    resources:
        mem_mb=megabytes,
        runtime=60,
    params:
        job=as_json(lambda w: {}),
        made_from=made_from,
    shell:
        command("groups", "shards", "dataset")


rule candidates:
    """Search your own data whole, and in the codes of each candidate.

    Settings: seed, k_neighbors, k_max, d_max, families, explore_repeats, explore_test_fraction,
    explore_metric.
    """
    input:
        stale=if_stale("candidates"),
        shards=lambda w: plan.data.shards(w.features),
        groups=f"{RESULTS}/groups/{{features}}.json",
    output:
        f"{RESULTS}/candidates/{{features}}.json",
    log:
        f"{LOGS}/candidates/{{features}}.log",
    conda:
        ENVIRONMENT
    threads: lambda w: cpus(4)
    resources:
        mem_mb=megabytes,
        runtime=240,
    params:
        job=as_json(lambda w: plan.candidates()),
        made_from=made_from,
    shell:
        command("candidates", "shards", "groups")


rule advise:
    """Choose the smallest code that will do, and draw all of them.

    Settings: explore_tolerance, explore_recall.
    """
    input:
        stale=if_stale("advise"),
        candidates=lambda w: f"{RESULTS}/candidates/{plan.own_data.features}.json",
    output:
        multiext("figures/explore/{name,[^/]+}/advice", ".json", ".csv", ".png", ".pdf"),
    log:
        "results/logs/advise/{name}.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=500,
        runtime=5,
    params:
        job=as_json(
            lambda w: {"tolerance": settings.explore_tolerance, "recall": settings.explore_recall}
        ),
        made_from=made_from,
    shell:
        command("advise", "candidates")


rule explore:
    """Run the sweeps on your own data, and say in how few bytes they can be stored.

    Settings: explore_learners.
    """
    input:
        clearly(lambda w: plan.explore_inputs()),


ruleorder: advise > slide
