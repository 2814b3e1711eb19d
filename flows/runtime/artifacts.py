"""Tell Prefect of a run: its summary, findings and validation as artifacts, a large change as an event."""

import re

from prefect.artifacts import create_markdown_artifact, create_table_artifact
from prefect.context import FlowRunContext
from prefect.events import emit_event
from prefect.logging import get_run_logger

from evcore.core.findings import Finding
from flows.runtime.console import labelled, show_findings
from flows.runtime.summary import run_details, run_headline
from tasks.configuration import Config
from tasks.store.results import Run

CHANGE_EVENT = "stormatlas.return-values.changed"


def record_in_prefect(run: Run, config: Config) -> None:
    if not FlowRunContext.get():
        return
    logger = get_run_logger()
    for finding in run.findings:
        logger.warning("%s", finding.message)
    slug = re.sub(r"[^a-z0-9]+", "-", config.name.lower()).strip("-")[:60] or "assessment"
    if run.change and run.change["above_limit"]:
        emit_event(
            CHANGE_EVENT,
            {"prefect.resource.id": f"stormatlas.{slug}", "prefect.resource.name": config.name},
            payload={"run": run.id, "folder": str(run.folder), **run.change},
        )
    try:
        _create_artifacts(run, config.name, slug)
    except Exception as error:  # the run is published, whatever becomes of the server
        show_findings(
            [Finding("summary_not_recorded", "note", f"Prefect did not take the run's summary: {error}")]
        )


def _create_artifacts(run: Run, name: str, slug: str) -> None:
    headline, *lines = run_headline(run)
    lines += [str(run.verdict), *(labelled(each) for group in run.verdict.groups for each in group.findings)]
    lines += [*run_details(run, every=True), f"Results: {run.folder}"]
    markdown = [f"# {_plain(name)}", "", f"**{_plain(headline)}**", "", *(f"- {_plain(x)}" for x in lines)]
    create_markdown_artifact("\n".join(markdown), key=f"{slug}-summary")
    if run.findings:
        table = [
            {key: getattr(each, key) for key in ("severity", "code", "message")} for each in run.findings
        ]
        create_table_artifact(table, key=f"{slug}-findings")
    if run.validation:
        rows = [{k: round(v, 3) if isinstance(v, float) else v for k, v in r.items()} for r in run.validation]
        create_table_artifact(rows, key=f"{slug}-validation")


def _plain(text: str) -> str:
    """Users' text is no markup."""
    return re.sub(r"[\\`*_\[\]<>&#|~!]", r"\\\g<0>", " ".join(text.split()))
