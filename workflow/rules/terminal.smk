# What a run prints. Snakemake's own flags switch the short form off, and its log keeps everything.

import atexit
import logging
from collections import Counter

from sparseproj.plan.stages.own_data import advice_text
from sparseproj.plan.terminal import messages
from sparseproj.plan.terminal.cost import announce_costs

ROUTINE_EVENTS = ("workflow_started", "job_info", "job_started", "job_finished", "resources_info")
ROUTINE_LINES = re.compile(
    r"Building DAG|Using shell|Select jobs|Conda environments: ignored|Job stats|Elapsed time|"
    r"Some jobs were triggered|Rules with provenance|Complete log|\d+ jobs have \w+ provenance"
)
REFERENCE = ROOT / "figures" / "reference"
asked = workflow.output_settings
is_silent = any(kind.name in ("ALL", "PROGRESS") for kind in asked.quiet or ())
progress, has_failed = messages.Progress(), False


def say(*lines):
    if lines and not is_silent:
        print(*lines, sep="\n", file=sys.stderr, flush=True)


def unused_data():
    return messages._unused_data_notice(plan, wanted_files())


def say_costs():
    needed = workflow.dag.needrun_jobs(exclude_finished=False)
    jobs = [(job.rule.name, dict(job.wildcards.items())) for job in needed]
    parts = (job.wildcards for job in workflow.dag.jobs if job.rule.name in MEASURING_RULES)
    asked_for = sum(len(measuring.jobs(w.sweep)[int(w.part)].cells()) for w in parts)
    with one_clear_message():
        lines = announce_costs(plan, jobs, workflow.resource_settings.cores or 1, asked_for)
    for line in lines + unused_data():
        print(line, file=sys.stderr, flush=True)


def say_jobs():
    counts = Counter(job.rule.name for job in workflow.dag.needrun_jobs() if job.log)
    listed = [f"{counts[rule.name]} {rule.name}" for rule in workflow.rules if counts[rule.name]]
    if is_short and listed:
        say(f"Jobs: {', '.join(listed)}.")


def wanted_files():
    return [str(path) for job in workflow.dag.targetjobs for path in (*job.input, *job.output)]


def say_advice():
    for path in filter(re.compile(r"figures/explore/[^/]+/advice\.json").fullmatch, wanted_files()):
        print(advice_text(Path(path), measuring.requests.own_families.paths), flush=True)


def say_files():
    made = [str(path) for job in workflow.dag.finished_jobs for path in job.output]
    wanted = wanted_files()
    if lines := messages.file_list(made):
        say("Written:", *(f"  {line}" for line in lines))
    elif lines := messages.file_list(wanted):
        say("Up to date:", *(f"  {line}" for line in lines))
    say(*messages.demo_notice(plan, made + wanted, REFERENCE), *unused_data())


def show_targets(wildcards):
    print(messages.target_list(plan), flush=True)
    sys.exit(0)


def at_the_last_line(record):
    """A dry run and a run with nothing to do call no handler, so this watches for their ends."""
    is_done = str(record.msg).startswith("Nothing to be done")
    if str(record.msg).startswith("This was a dry-run") or (is_done and asked.dryrun):
        say_costs()
    elif is_done:
        say_advice()
        atexit.register(say_files)
    return True


def shorten(record):
    global has_failed
    has_failed |= record.levelno >= logging.ERROR
    # A failed job's command fills a screen with its params. Both logs have them.
    if hasattr(record, "shellcmd"):
        record.shellcmd = None
    if re.match(r"RuleException:\s+CalledProcessError", str(record.msg)):
        return False
    event = getattr(getattr(record, "event", None), "value", None)
    if event == "progress":
        say(*filter(None, [progress.line(record.done, record.total)]))
    is_routine = event in (*ROUTINE_EVENTS, "progress") or ROUTINE_LINES.match(str(record.msg))
    return not is_routine or (has_failed and str(record.msg).startswith("Complete log"))


def repeat_errors():
    """End a failed run on its causes, which Snakemake's own report has pushed out of sight."""
    for log in (Path(log) for job in workflow.dag.jobs for log in job.log):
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
logger.addFilter(at_the_last_line)
has_flags = asked.dryrun or asked.printshellcmds or asked.verbose or asked.debug_dag or asked.quiet
is_short = workflow.is_main_process and not has_flags
for handler in logger.handlers:
    if is_short and handler.name == "DefaultStreamHandler":
        handler.addFilter(shorten)
