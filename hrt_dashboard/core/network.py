"""A trained network with one hidden layer, as plain numbers."""

from dataclasses import dataclass

import numpy as np

from hrt_dashboard.core.arrays import Floats, product


@dataclass(frozen=True, eq=False)
class Network:
    """Rectified hidden units and a linear output. An ensemble is one wide hidden layer."""

    hidden_weights: Floats
    hidden_bias: Floats
    output_weights: Floats
    output_bias: float

    def log_odds(self, features: Floats) -> Floats:
        """Score each row."""
        scores = np.empty(len(features))
        # Blocks keep the hidden layer in the processor's cache.
        for start in range(0, len(features), 256):
            hidden = product(features[start : start + 256], self.hidden_weights)
            hidden += self.hidden_bias
            scores[start : start + 256] = np.maximum(hidden, 0, out=hidden) @ self.output_weights
        return scores + self.output_bias
