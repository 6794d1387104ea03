rule download:
    """Find a source's files in data_dir or data/, or fetch them into data/.

    Settings: data_dir, sources.
    """
    input:
        stale=if_stale("download"),
    output:
        "results/receipts/{source}.json",
    log:
        "results/logs/download/{source}.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=300,
        runtime=240,
        offline=str(settings.offline),
        attempts=f"{settings.download_attempts}",
        timeout=f"{settings.download_timeout}",
    params:
        job=as_json(lambda w: plan.supply.order(w.source)),
        made_from=made_from,
    shell:
        command("download", options=["offline", "attempts", "timeout"])


rule decode:
    """Read a data set, whatever its layout.

    Settings: seed, drop_headers, posts_per_group, digits_per_class, pool_mnist, miniimagenet_split,
    imagenet_subset, demo_digits; for your own data, labels, label, ignore, keep, groups, variable, merge_spellings,
    transpose, sheet, encoding, decimal.
    """
    input:
        stale=if_stale("decode"),
        receipt=lambda w: plan.data.receipt(w.dataset),
    output:
        directory(f"{RESULTS}/decoded/{{dataset}}"),
    log:
        f"{LOGS}/decode/{{dataset}}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=lambda w: 4000 if w.dataset.startswith(("imagenet", "own_")) else 1000,
        runtime=120,
    params:
        job=as_json(lambda w: plan.data.decode(w.dataset)),
        made_from=made_from,
    shell:
        command("decode", "receipt")


rule features:
    """Compute one shard of a feature set, unless the stored one is up to date.

    Settings: resampling, dct_size, dct_type, dwt_size, dwt_wavelet, dwt_levels, min_word_length,
    drop_stop_words, vocabulary_size, pixel_threshold, networks, precision, resnet18_stage,
    resnet18_weights, vit_token, vit_weights, alexnet_pool, vgg16_pool, conv5_relu,
    vgg16_image_size, demo_image_size, extractor, shard_size, and those of decode.
    """
    input:
        stale=if_stale("features"),
        dataset=lambda w: plan.data.dataset_input(w.features, w.shard),
        weights=lambda w: plan.data.weights(w.features),
        first_pass=lambda w: plan.data.first_pass(w.features, w.shard),
    output:
        directory(f"{RESULTS}/features/{{features}}/{{shard}}"),
    log:
        f"{LOGS}/features/{{features}}-{{shard}}.log",
    conda:
        ENVIRONMENT
    threads: lambda w: cpus(sizes.features_threads(plan.data, w.features, engine.cores))
    resources:
        mem_mb=lambda w: sizes.features_megabytes(plan.data, w.features),
        runtime=60,
        device=settings.device,
        gpu=lambda w: gpus(plan.data.extractor(w.features).architecture, ("cuda", "auto")),
    params:
        job=as_json(lambda w: plan.data.features(w.features, w.shard)),
        made_from=made_from,
    shell:
        command("features", "dataset", "weights", "first_pass", options=["device", "gpu"])
