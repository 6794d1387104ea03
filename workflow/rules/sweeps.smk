# A sweep asks for measurements, and each job here makes only what the store lacks. Splits, matrices
# and measurements are no outputs, because Snakemake deletes those of a job that reruns.


rule quantize:
    """Split and standardise the features, and make them ternary or sparse.

    Settings: seed, standardize, standardize_originals, sparsities, compare_sparsities,
    pair_test_fraction, yaleb_test_fraction, tie_order, repeats, reading_repeats; for your own
    data, explore_test_fraction, explore_sparsities, explore_repeats.
    """
    input:
        stale=if_stale("quantize"),
        shards=lambda w: measuring.shards(w.sweep),
        groups=lambda w: measuring.groups(w.sweep),
        published=lambda w: measuring.resumed(w.sweep),
    output:
        f"{RESULTS}/quantized/{{sweep}}.json",
    log:
        f"{LOGS}/quantize/{{sweep}}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=megabytes,
        runtime=30,
    params:
        job=as_json(lambda w: measuring.params(w.sweep)),
        made_from=made_from,
    shell:
        command("quantize", "shards", "groups", "published")


rule project:
    """Draw the projection matrices. They are applied inside classify and cluster.

    Settings: seed, k_max, k_ratios, d_max, d_ratios, votes, repeats, reading_repeats, draws,
    compare_ratios, compare_bytes, families, codes.
    """
    input:
        stale=if_stale("project"),
        shards=lambda w: measuring.shards(w.sweep),
        groups=lambda w: measuring.groups(w.sweep),
        published=lambda w: measuring.resumed(w.sweep),
    output:
        f"{RESULTS}/matrices/{{sweep}}.json",
    log:
        f"{LOGS}/project/{{sweep}}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        job=as_json(lambda w: measuring.params(w.sweep)),
        made_from=made_from,
    shell:
        command("project", "shards", "groups", "published")


rule classify:
    """Score kNN or the SVM on one part of a sweep.

    Settings: k_neighbors, k_metric, d_neighbors, d_metric, vote_tie, code_threshold, svm_c,
    svm_max_steps, svm_scaled, svm_unit_length, thinned_readings, thinned_k, thinned_d,
    points_per_job, and those of quantize, project and resume.
    """
    input:
        stale=if_stale("classify"),
        shards=lambda w: measuring.shards(w.sweep),
        groups=lambda w: measuring.groups(w.sweep),
        splits=f"{RESULTS}/quantized/{{sweep}}.json",
        matrices=f"{RESULTS}/matrices/{{sweep}}.json",
        searched=lambda w: measuring.searched(w.sweep),
    output:
        f"{RESULTS}/classified/{{sweep}}/{{part}}.json",
    log:
        f"{LOGS}/classify/{{sweep}}-{{part}}.log",
    conda:
        ENVIRONMENT
    threads: lambda w: cpus(measuring.threads(w.sweep))
    resources:
        mem_mb=megabytes,
        runtime=60,
        device=settings.device,
        gpu=lambda w: gpus(measuring.can_use_gpu(w.sweep)),
    params:
        job=as_json(lambda w: measuring.params(w.sweep, w.part)),
        made_from=made_from,
    shell:
        command(
            "sweep",
            "shards",
            "groups",
            "splits",
            "matrices",
            "searched",
            options=["device", "gpu"],
        )


rule cluster:
    """Score spherical k-means on one part of a sweep.

    Settings: kmeans_start, kmeans_max_steps, code_threshold, thinned_readings, thinned_d,
    points_per_job, and those of quantize, project and resume.
    """
    input:
        stale=if_stale("cluster"),
        shards=lambda w: measuring.shards(w.sweep),
        groups=lambda w: measuring.groups(w.sweep),
        splits=f"{RESULTS}/quantized/{{sweep}}.json",
        matrices=f"{RESULTS}/matrices/{{sweep}}.json",
    output:
        f"{RESULTS}/clustered/{{sweep}}/{{part}}.json",
    log:
        f"{LOGS}/cluster/{{sweep}}-{{part}}.log",
    conda:
        ENVIRONMENT
    threads: lambda w: cpus(measuring.threads(w.sweep))
    resources:
        mem_mb=megabytes,
        runtime=60,
    params:
        job=as_json(lambda w: measuring.params(w.sweep, w.part)),
        made_from=made_from,
    shell:
        command("sweep", "shards", "groups", "splits", "matrices")


rule timing:
    """Time every family of matrices on one core. It takes all cores, so that nothing runs beside it.

    Settings: those of classify.
    """
    input:
        stale=if_stale("timing"),
        shards=lambda w: plan.data.shards(w.features),
    output:
        f"{RESULTS}/timings/timing_{{features}}/000.json",
    log:
        f"{LOGS}/timing/{{features}}.log",
    conda:
        ENVIRONMENT
    threads: lambda w: 1 if engine.is_on_slurm else engine.cores
    resources:
        mem_mb=megabytes,
        runtime=120,
        slurm_extra="--exclusive",
    params:
        job=as_json(lambda w: measuring.timing_params(w.features)),
        made_from=made_from,
    shell:
        command("timing", "shards")


rule resume:
    """Take a sweep's published repeats into the store, once the first has come out the same here.

    Settings: from_published.
    """
    input:
        stale=if_stale("resume"),
        shards=lambda w: measuring.shards(w.sweep),
    output:
        f"{RESULTS}/measurements/published/{{sweep}}.json",
    log:
        f"{LOGS}/resume/{{sweep}}.log",
    conda:
        ENVIRONMENT
    threads: lambda w: cpus(measuring.threads(w.sweep))
    resources:
        mem_mb=megabytes,
        runtime=60,
        published=str(measuring.published),
    params:
        job=as_json(lambda w: measuring.resume_params(w.sweep)),
        made_from=made_from,
    shell:
        command("resume", "shards", options=["published"])
