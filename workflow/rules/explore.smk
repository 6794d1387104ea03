rule candidates:
    """Measure kNN on your own data without a projection, and with each candidate matrix."""
    input:
        splits=f"{RESULTS}/quantized/{{features}}-k-split",
    output:
        f"{RESULTS}/candidates/{{features}}.json",
    log:
        f"{LOGS}/candidates/{{features}}.log",
    conda:
        ENVIRONMENT
    threads: 4
    resources:
        mem_mb=6000,
        runtime=240,
    params:
        job=lambda w: plan.candidates(),
    shell:
        command("candidates", "splits")


rule advise:
    """Choose the smallest and sparsest matrix that will do, and draw all of them."""
    input:
        candidates=lambda w: plan.advice_input(),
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
        job=lambda w: plan.report_params("advise"),
    shell:
        command("advise", "candidates")


rule explore:
    """Run both sweeps on your own data, and say how small and sparse a matrix will do."""
    input:
        unpack(own_data_outputs),
    log:
        "results/logs/explore.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=500,
        runtime=5,
    params:
        job=lambda w: plan.report_params("explore"),
    shell:
        command("explore", "advice")
