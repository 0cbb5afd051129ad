"""Fit the tutorial's regression to each draw, and write the results as `egoimpute pool` reads them."""

from pathlib import Path

import pandas as pd
from scipy.stats import linregress

roster = pd.read_csv("roster.csv", index_col="pupil")
results = []
for draw, path in enumerate(sorted(Path("findings").glob("draw-*.csv")), 1):
    received = pd.read_csv(path).target.value_counts().reindex(roster.index, fill_value=0)
    line = linregress(received, roster.grade)
    results.append((draw, "intercept", line.intercept, line.intercept_stderr))
    results.append((draw, "nominations", line.slope, line.stderr))

pd.DataFrame(results, columns=["draw", "term", "estimate", "std_error"]).to_csv("results.csv", index=False)
