# What a run prints. Snakemake's own flags switch the short form off, and its log keeps everything.

import atexit
from collections import Counter
from functools import cache

from sparseproj.workflow import terminal
from sparseproj.workflow.cost import announce_costs
from sparseproj.workflow.internals import shorten_output
from sparseproj.workflow.plan.own_data import advice_text
from sparseproj.workflow.unused import unused_settings

is_short, progress = engine.is_main and not engine.has_output_flags, terminal.Progress()


def say(*lines):
    if lines and not engine.is_silent:
        print(*lines, sep="\n", file=sys.stderr, flush=True)


@cache
def notes_on_settings():
    typed = (entry.partition("=")[0] for entry in engine.config_entries)
    return unused_settings(plan, engine.jobs(), typed)


@clearly
def say_costs():
    lines = announce_costs(plan, engine.jobs(), engine.cores, recomputing)
    for line in lines + notes_on_settings():
        print(line, file=sys.stderr, flush=True)


def say_jobs():
    counts = Counter(job.rule for job in engine.jobs() if job.is_needed and job.logs)
    if is_short and counts:
        say(f"Jobs: {', '.join(f'{count} {rule}' for rule, count in counts.items())}.")


def say_advice():
    is_advice = re.compile(r"figures/explore/[^/]+/advice\.json").fullmatch
    for path in filter(is_advice, engine.wanted_files()):
        print(advice_text(Path(path), measuring.requests.own_files.paths), flush=True)


def say_files():
    if recomputing:  # its job has said what it found, and that should stand last
        return
    made = [path for job in engine.jobs() if job.is_finished for path in job.outputs]
    wanted = engine.wanted_files()
    say(*notes_on_settings())
    if lines := terminal.file_list(made):
        say("Written:", *(f"  {line}" for line in lines))
    elif lines := terminal.file_list(wanted):
        say("Up to date:", *(f"  {line}" for line in lines))
    say(*terminal.demo_notice(plan, made + wanted, REFERENCE))


def say_what_is_there():
    say_advice()
    atexit.register(say_files)


def show_targets(wildcards):
    print(terminal.target_list(plan), flush=True)
    sys.exit(0)


def refuse_target(wildcards):
    sys.exit(f"Error: {plan.unknown_target(wildcards.name)}")


def repeat_errors():
    """End a failed run on its causes, which Snakemake's own report has pushed out of sight."""
    for log in (Path(log) for job in engine.jobs() for log in job.logs):
        if log.exists() and log.stat().st_mtime >= STARTED:
            text = log.read_text(encoding="utf-8", errors="replace")
            if cause := re.search(r"^Error: .*", text, re.MULTILINE | re.DOTALL):
                print(cause[0].rstrip(), file=sys.stderr)


def quiet_if_interrupted(kind, error, traceback):
    if issubclass(kind, KeyboardInterrupt):
        print("Interrupted. Run the same command to go on.", file=sys.stderr)
    else:
        sys.__excepthook__(kind, error, traceback)


sys.excepthook = quiet_if_interrupted
engine.at_early_end(say_costs, say_what_is_there)
if is_short:
    shorten_output(lambda done, total: say(*filter(None, [progress.line(done, total)])))
