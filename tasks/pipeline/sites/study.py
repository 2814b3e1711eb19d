"""Study a site's record: every result that its variables allow, and a note on each that they do not."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import pandas as pd

from evcore.analysis.individual_waves.study import individual_waves
from evcore.core.findings import Finding
from evcore.core.quantities import HS, PERIOD, PERIODS
from evcore.core.status import NoAnswer
from evcore.design.associated import MEDIAN
from evcore.joint.models import HEADLINE
from evcore.waves.laws import LAWS, LEADING_LAWS, LEADING_WAY, WAYS, IndividualWaves
from tasks.configuration import Settings
from tasks.io.writers.spreadsheets import joined
from tasks.pipeline.sites.contours import Joint, headline_joint, study_joints
from tasks.pipeline.sites.design_basis import DesignBasis, Parts
from tasks.pipeline.sites.extremes import Extremes, SiteExtremes
from tasks.pipeline.sites.record import SiteRecord
from tasks.pipeline.sites.storms import SiteAcer, SiteStorms, storm_method, storm_tail


@dataclass(frozen=True, eq=False)
class Study:
    record: SiteRecord
    settings: Settings
    extremes: SiteExtremes
    storms: SiteStorms
    acer: SiteAcer | None
    basis: DesignBasis | None
    joints: tuple[Joint, ...]
    notes: tuple[str, ...]

    @property
    def headline(self) -> Extremes:
        return self.extremes.headline

    @property
    def waves(self) -> IndividualWaves | None:
        return self.basis.waves if self.basis else None

    @property
    def findings(self) -> tuple[Finding, ...]:
        found = self.extremes.findings
        for joint in self.joints:
            found += [
                each.about(f"Joint model {joint.name}", methods=(joint.name,)) for each in joint.findings
            ]
        found += [
            *(self.basis.findings() if self.basis else ()),
            *(self.waves.findings if self.waves else ()),
        ]
        return tuple(found)

    def tables(self) -> dict[str, pd.DataFrame]:
        """By name. Some may be empty."""
        tables = (self.basis.tables() if self.basis else {}) | self.extremes.tables(
            self.settings.study.service_life_years
        )
        tables["months"] = joined([tables["months"], *(self.basis.months() if self.basis else ())])
        tables["acer"] = self.acer.table(self.settings.spec) if self.acer else pd.DataFrame()
        tables["individual_waves"] = pd.DataFrame(self.waves.rows if self.waves else ())
        tables["storms"] = self.storms.table()
        for joint in self.joints:
            about = {"period_kind": self.record.period_kind} if "period" in joint.variables else {}
            for name, table in joint.tables(self.headline).items():
                tables[name] = joined([tables.get(name, pd.DataFrame()), table.assign(**about)])
        return tables


def study_site(record: SiteRecord, settings: Settings) -> Study:
    is_hs, states = record.quantity == HS, record.sea_states(settings.contours.hours(record.step_hours))
    with ThreadPoolExecutor(1) as pool:  # the fits' kernels free the GIL
        fits = pool.submit(SiteExtremes.of, record, settings)
        storms = SiteStorms.of(record, storm_method(settings))
        tail = storm_tail(record, settings) if "tail" in settings.contours.models else None
        joints, notes = study_joints(states, tail, settings) if is_hs else ([], [])
        try:
            acer = SiteAcer.of(record, storms, settings.seed)
        except NoAnswer as reason:
            acer, notes = None, [*notes, f"ACER has no value: {reason}."]
        extremes = fits.result()
    headline = extremes.headline
    if not is_hs:
        notes.append("Contours, sectors and waves need Hs.")
        return Study(record, settings, extremes, storms, acer, None, (), tuple(notes))

    if record.direction is None:
        notes.append("The series has no direction, so there are no values by sector.")
    if record.period_kind is None:
        notes.append("The series has no period, so there are no associated periods or individual waves.")
    else:
        period = PERIODS[record.period_kind]
        notes.insert(
            0,
            f"Periods are {period.label}, the {period.long_name}. Sea states last {states.state_hours:g} h.",
        )
    if not headline.ok:
        return Study(record, settings, extremes, storms, acer, None, tuple(joints), tuple(notes))
    parts = Parts(headline, settings)
    if HEADLINE in settings.contours.models and record.period_kind:
        try:
            joints.insert(0, headline_joint(states, parts))
        except ValueError as reason:
            notes.append(f"No {HEADLINE} contours: {reason}.")
    basis = DesignBasis(parts, storms, _waves(parts))
    return Study(record, settings, extremes, storms, acer, basis, tuple(joints), tuple(notes))


def _waves(parts: Parts) -> IndividualWaves | None:
    record, headline, settings = parts.record, parts.headline, parts.settings
    if record.period is None or record.period_kind is None:
        return None
    hs, period = parts.whole.hs, parts.whole.associated[PERIOD][:, MEDIAN]
    return individual_waves(
        record.times,
        record.seconds,
        record.values,
        record.period,
        period_kind=record.period_kind,
        calendar=record.calendar,
        method=headline.method,
        return_periods=settings.return_periods,
        design_hs=hs[0],
        design_period=period,
        definition=settings.return_period_definition,
        depth_m=record.depth_m,
        state_hours=settings.study.design_state_hours,
        gamma=settings.study.gamma,
        hs_fit=headline.fitted,
        design_limits=hs[1:],
        ways=[way for way in WAYS if way in (LEADING_WAY, *settings.study.wave_ways)],
        laws=[law for law in LAWS if law in LEADING_LAWS or law.name in settings.study.wave_laws],
    )
