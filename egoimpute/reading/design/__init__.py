"""Fifth stage: what the analyst knows beside the ties: groups, known pairs, the cap, ego weights and contexts."""
