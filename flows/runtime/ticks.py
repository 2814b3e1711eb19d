"""Clear away what a stop or a long run leaves of a schedule's ticks."""

from contextlib import suppress
from datetime import UTC, datetime
from typing import Any
from uuid import UUID

from prefect.client.orchestration import SyncPrefectClient, get_client
from prefect.client.schemas.filters import DeploymentFilter, FlowRunFilter
from prefect.client.schemas.objects import FlowRun, StateType
from prefect.exceptions import ObjectNotFound
from prefect.states import Crashed

_PAGE = 100


def recover(deployment: UUID) -> int:
    """Before it is served again. Returns how many runs the last `serve` left under way."""
    with get_client(sync_client=True) as client:
        dead = _runs(client, deployment, [StateType.PENDING, StateType.RUNNING, StateType.CANCELLING])
        for run in dead:
            client.set_flow_run_state(
                run.id, Crashed(message="serve was stopped during this run."), force=True
            )
    drop_missed(deployment)
    return len(dead)


def drop_missed(deployment: UUID) -> None:
    """A tick does all there is to do, so a backlog would only repeat it. Runs asked for by hand stay."""
    with get_client(sync_client=True) as client:
        for run in _runs(
            client, deployment, [StateType.SCHEDULED], expected_start_time={"before_": datetime.now(UTC)}
        ):
            if run.auto_scheduled:
                with suppress(ObjectNotFound):
                    client.delete_flow_run(run.id)


def _runs(client: SyncPrefectClient, deployment: UUID, states: list[StateType], **more: Any) -> list[FlowRun]:
    own = DeploymentFilter.model_validate({"id": {"any_": [deployment]}})
    wanted = FlowRunFilter.model_validate({"state": {"type": {"any_": states}}, **more})
    runs: list[FlowRun] = []
    while page := client.read_flow_runs(
        deployment_filter=own, flow_run_filter=wanted, limit=_PAGE, offset=len(runs)
    ):
        runs += page
    return runs
