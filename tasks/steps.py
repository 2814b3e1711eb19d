"""The stages as Prefect tasks. Nothing else in this package imports Prefect."""

from prefect import task
from prefect.cache_policies import NO_CACHE

from tasks.bias.buoys import read_buoys
from tasks.bias.stage import calibrate_buoys
from tasks.digest.stage import digest_hindcast
from tasks.fitting.stage import fit_cells
from tasks.preflight import scan_inputs
from tasks.publishing.stage import publish_run
from tasks.site.stage import study_sites

# Prefect would hash a path by its name; digests have fingerprints of their own.
scan = task(name="scan", cache_policy=NO_CACHE)(scan_inputs)
observe = task(name="observe", cache_policy=NO_CACHE)(read_buoys)
digest = task(name="digest", cache_policy=NO_CACHE)(digest_hindcast)
calibrate = task(name="calibrate", cache_policy=NO_CACHE)(calibrate_buoys)
fit = task(name="fit", cache_policy=NO_CACHE)(fit_cells)
study = task(name="study", cache_policy=NO_CACHE)(study_sites)
publish = task(name="publish", cache_policy=NO_CACHE)(publish_run)
