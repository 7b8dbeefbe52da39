"""A logistic regression that tells the orders which one UAV wins from those which it loses."""

from collections import deque

import numpy as np

from agents.mechanisms.screening_features import FEATURES
from stnu.histogram import Floats

_RIDGE = 0.03  # It keeps the weights finite while a few wins are easy to tell from all losses.
_WINS_REMEMBERED = 50
_LOSSES_REMEMBERED = 1000
_NEWTON_STEPS = 6


class WinModel:
    """One UAV's experience, and the log-odds of a win that follow from it."""

    def __init__(self) -> None:
        self._wins: deque[Floats] = deque(maxlen=_WINS_REMEMBERED)
        self._losses = np.empty((0, FEATURES))
        self._weights: Floats | None = None
        self._has_new_win = False

    def note_win(self, features: Floats) -> None:
        """Remember what one order that was won looked like."""
        self._wins.append(features)
        self._has_new_win = True

    def note_losses(self, features: Floats) -> None:
        """Remember what these orders, a row each, looked like."""
        self._losses = np.concatenate([self._losses, features])[-_LOSSES_REMEMBERED:]

    def fit(self) -> None:
        """Fit the weights again, if there is a new win. All losses weigh as much as the wins."""
        wins = len(self._wins)
        losses = len(self._losses)
        if not (self._has_new_win and losses):
            return
        self._has_new_win = False
        rows = np.column_stack([np.vstack([*self._wins, self._losses]), np.ones(wins + losses)])
        is_win = np.arange(len(rows)) < wins
        shares = np.where(is_win, 1, wins / losses)
        weights = np.zeros(FEATURES + 1)
        for _ in range(_NEWTON_STEPS):
            chances = (1 + np.tanh(rows @ weights / 2)) / 2
            slope = rows.T @ (shares * (chances - is_win)) + _RIDGE * weights
            curvature = (rows.T * shares * chances * (1 - chances)) @ rows
            weights -= np.linalg.solve(curvature + _RIDGE * np.eye(len(weights)), slope)
        self._weights = weights

    def log_odds(self, features: Floats) -> Floats:
        """Of a win, for each row, were wins as common as losses. Infinite until it is fitted."""
        if self._weights is None:
            return np.full(len(features), np.inf)
        return np.asarray(features @ self._weights[:-1] + self._weights[-1])
