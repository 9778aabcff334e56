"""What the population methods share: the population, its niches and its operators."""
