"""What learned rates can say, whether they were fitted or sampled.

rates         intervals, rate ratios, transition probabilities and mean stays
prevalence    how many subjects are in each state over time: as seen, and as the rates predict

May import: parameters, subjects.
"""

from ctbn_explorer.learning.learned.rates import DRAWS, Learned, tail

__all__ = ["DRAWS", "Learned", "tail"]
