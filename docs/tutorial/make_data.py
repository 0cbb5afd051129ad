"""Simulate the tutorial's school: survey.csv as a form would export it, and roster.csv."""

from pathlib import Path

import numpy as np
import pandas as pd

SIZE, ASKED = 160, 80

rng = np.random.default_rng(1)
roster = pd.DataFrame({"pupil": np.arange(SIZE) + 101, "class": np.repeat(list("ABCDEFGH"), SIZE // 8)})
roster["gender"] = rng.choice(["f", "m"], SIZE)

appeal, taste = rng.normal(0, 0.4, SIZE), rng.uniform(0, 2 * np.pi, SIZE)
same_class, same_gender = (roster[name].to_numpy()[:, None] == roster[name].to_numpy() for name in ("class", "gender"))
log_odds = -7.2 + 4.6 * same_class + 1.3 * same_gender + 1.8 * np.cos(taste[:, None] - taste)
log_odds += appeal[:, None] + appeal
friends = np.triu(rng.logistic(size=(SIZE, SIZE)) < log_odds, 1)
named = (friends | friends.T) & (rng.random((SIZE, SIZE)) < 0.8)

asked = np.sort(rng.choice(SIZE, ASKED, replace=False))
rows = [dict(enumerate(rng.permutation(roster.pupil[named[ego]].tolist()))) for ego in asked]
answers = pd.DataFrame(rows).fillna(999).astype(int)
answers.columns = [f"friend{k + 1}" for k in answers.columns]
answers.insert(0, "pupil", roster.pupil[asked].to_numpy())

answers.to_csv(Path(__file__).with_name("survey.csv"), index=False)
roster.to_csv(Path(__file__).with_name("roster.csv"), index=False)
