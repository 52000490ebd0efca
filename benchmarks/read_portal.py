"""Time `wq.read` on a simulated Water Quality Portal export of a million rows.

    python benchmarks/read_portal.py [ROWS]

The export is read with all its columns, and again cut to those that matter.
Each reading runs in a fresh process, and is timed in seconds of CPU after its imports.
"""

import csv
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pandas as pd
import psutil

from wqlib.readers import pipeline, read  # noqa: F401  (loaded before the clock starts)

# The 63 columns of the legacy physical and chemical profile, with the text that does not vary.
_PROFILE = (
    "OrganizationIdentifier=SIM|OrganizationFormalName=Simulated Water Science Center|"
    "ActivityIdentifier|ActivityTypeCode|ActivityMediaName=Water|"
    "ActivityMediaSubdivisionName=Surface Water|ActivityStartDate|ActivityStartTime/Time|"
    "ActivityStartTime/TimeZoneCode=CST|ActivityEndDate|ActivityEndTime/Time|"
    "ActivityEndTime/TimeZoneCode|ActivityDepthHeightMeasure/MeasureValue|"
    "ActivityDepthHeightMeasure/MeasureUnitCode|ActivityDepthAltitudeReferencePointText|"
    "ActivityTopDepthHeightMeasure/MeasureValue|ActivityTopDepthHeightMeasure/MeasureUnitCode|"
    "ActivityBottomDepthHeightMeasure/MeasureValue|"
    "ActivityBottomDepthHeightMeasure/MeasureUnitCode|ProjectIdentifier|"
    "ActivityConductingOrganizationText=Simulated Survey-Water Resources Discipline|"
    "MonitoringLocationIdentifier|ActivityCommentText|SampleAquifer|"
    "HydrologicCondition=Stable, normal stage|HydrologicEvent=Routine sample|"
    "SampleCollectionMethod/MethodIdentifier=50|"
    "SampleCollectionMethod/MethodIdentifierContext=Parameter code 82398|"
    "SampleCollectionMethod/MethodName=Point sample|SampleCollectionEquipmentName=Other|"
    "ResultDetectionConditionText|CharacteristicName|ResultSampleFractionText|ResultMeasureValue|"
    "ResultMeasure/MeasureUnitCode|MeasureQualifierCode|ResultStatusIdentifier=Accepted|"
    "StatisticalBaseCode|ResultValueTypeName=Actual|ResultWeightBasisText|ResultTimeBasisText|"
    "ResultTemperatureBasisText|ResultParticleSizeBasisText|PrecisionValue|ResultCommentText|"
    "USGSPCode=00665|ResultDepthHeightMeasure/MeasureValue|"
    "ResultDepthHeightMeasure/MeasureUnitCode|ResultDepthAltitudeReferencePointText|"
    "SubjectTaxonomicName|SampleTissueAnatomyName|ResultAnalyticalMethod/MethodIdentifier=CL021|"
    "ResultAnalyticalMethod/MethodIdentifierContext=SIM|"
    "ResultAnalyticalMethod/MethodName=Persulfate digestion, colorimetry|MethodDescriptionText|"
    "LaboratoryName=Simulated Laboratory|AnalysisStartDate|ResultLaboratoryCommentText|"
    "DetectionQuantitationLimitTypeName=Laboratory Reporting Level|"
    "DetectionQuantitationLimitMeasure/MeasureValue|"
    "DetectionQuantitationLimitMeasure/MeasureUnitCode|PreparationStartDate|ProviderName=SIM"
)
COLUMNS = dict(cell.partition("=")[::2] for cell in _PROFILE.split("|"))
NARROW = [
    *("ActivityTypeCode", "ActivityMediaName", "ActivityStartDate", "ActivityStartTime/Time"),
    *("MonitoringLocationIdentifier", "ResultDetectionConditionText", "CharacteristicName"),
    *("ResultSampleFractionText", "ResultMeasureValue", "ResultMeasure/MeasureUnitCode"),
    "ResultStatusIdentifier",
    "DetectionQuantitationLimitMeasure/MeasureValue",
    "DetectionQuantitationLimitMeasure/MeasureUnitCode",
]
NAMES = ["Phosphorus", "Nitrate", "Ammonia", "Chloride", "Sulfate", "Copper", "Zinc", "Iron"]
VISITS = 250  # to each site


def write_export(path: Path, rows: int, columns: list[str]) -> None:
    """Results in no order, with non-detects, falling limits, mixed units and blanks."""
    rng = np.random.default_rng(0)
    visit, name = np.divmod(rng.permutation(rows), len(NAMES))
    visits = visit.max() + 1
    day = (np.datetime64("1990-01-01") + rng.integers(0, 12000, visits))[visit]
    minute = rng.integers(420, 1080, visits)[visit]
    scale = np.where(rng.random(rows) < 0.05, 1000, 1)
    value = rng.lognormal(-2.5, 1.1, rows) * scale
    limit = np.where(day < np.datetime64("2005"), 0.03, 0.01) * scale
    blank = rng.random(rows) < 0.03
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, columns, extrasaction="ignore")
        writer.writeheader()
        for i in range(rows):
            unit, found = "mg/l" if scale[i] == 1 else "ug/l", value[i] >= limit[i]
            varying = {
                "ActivityIdentifier": f"sim.01.{visit[i]:08}",
                "ActivityTypeCode": "Quality Control Sample-Field Blank"
                if blank[i]
                else "Sample-Routine",
                "ActivityStartDate": day[i],
                "ActivityStartTime/Time": f"{minute[i] // 60:02}:{minute[i] % 60:02}:00",
                "MonitoringLocationIdentifier": f"SIM-{visit[i] // VISITS:08}",
                "ResultDetectionConditionText": "" if found else "Not Detected",
                "CharacteristicName": NAMES[name[i]],
                "ResultSampleFractionText": "Total" if name[i] % 2 else "Dissolved",
                "ResultMeasureValue": f"{value[i]:.4g}" if found else "",
                "ResultMeasure/MeasureUnitCode": unit if found else "",
                "AnalysisStartDate": day[i] + np.timedelta64(9, "D"),
                "DetectionQuantitationLimitMeasure/MeasureValue": f"{limit[i]:g}",
                "DetectionQuantitationLimitMeasure/MeasureUnitCode": unit,
            }
            writer.writerow(COLUMNS | varying)


def measure(reader: str, path: Path) -> tuple[float, float, int]:
    """Seconds of CPU, the peak memory of the process in GB, and the rows accounted for."""
    start = time.process_time()
    if reader == "pandas":
        rows = len(pd.read_csv(path, dtype=str))
    else:
        data = read(path)
        rows = len(data.samples) + len(data.set_aside)
    seconds = time.process_time() - start
    if sys.platform == "win32":
        return seconds, psutil.Process().memory_info().peak_wset / 1e9, rows
    import resource

    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return seconds, peak / (1e9 if sys.platform == "darwin" else 1e9 / 1024), rows


def best_of_three(reader: str, path: Path, rows: int) -> tuple[float, float]:
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        seconds, peaks, counts = zip(*pool.map(measure, [reader] * 3, [path] * 3), strict=True)
    if set(counts) != {rows}:
        raise SystemExit(f"{reader} accounted for {counts} of {rows} rows.")
    return min(seconds), max(peaks)


def compare(rows: int, columns: list[str]) -> None:
    with tempfile.TemporaryDirectory() as folder:
        whole, tenth = Path(folder, "whole.csv"), Path(folder, "tenth.csv")
        write_export(whole, rows, columns)
        write_export(tenth, rows // 10, columns)
        print(f"{rows:,} rows, {len(columns)} columns, {whole.stat().st_size / 1e6:.0f} MB")
        plain, _ = best_of_three("pandas", whole, rows)
        ours, peak = best_of_three("wqlib", whole, rows)
        small, _ = best_of_three("wqlib", tenth, rows // 10)
    print(f"wq.read {ours:.2f} s; pandas.read_csv {plain:.2f} s; wq.read of a tenth {small:.2f} s")
    print(f"against pandas:  {ours / plain:.2f} times")
    print(f"against a tenth: {ours / small:.1f} times")
    print(f"peak memory:     {peak:.2f} GB")


def main(rows: int = 1_000_000) -> None:
    compare(rows, list(COLUMNS))
    print()
    compare(rows, NARROW)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
