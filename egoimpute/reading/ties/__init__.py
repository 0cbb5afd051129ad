"""Fourth stage: from numbered rows to the ties that the design observes."""
