rule released_folder:
    """A whole folder of splits or of matrices, under its path in earlier releases."""
    input:
        shards=lambda w: plan.data.shards(w.name.partition("-")[0]),
        stale=if_stale("released_folder"),
    output:
        directory(f"{RESULTS}/{{stage}}/{{name}}"),
    log:
        f"{LOGS}/{{stage}}/{{name}}.log",
    wildcard_constraints:
        stage="quantized|matrices",
        name=r"\w+-[kd](-\w+)?",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=6000,
        runtime=30,
    params:
        job=lambda w: (plan.sweeps.project if w.stage == "matrices" else plan.sweeps.quantize)(
            *w.name.split("-")
        ),
        made_from=made_from,
    shell:
        command("_legacy", "shards")
