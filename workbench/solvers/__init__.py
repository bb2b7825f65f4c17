"""The engines for cost, tracking, peak shaving and membership, written once on a region's oracle."""
