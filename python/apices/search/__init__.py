"""Problems, results and the run loop that every method shares."""
