"""Programs that make parts of the manual. They are no part of the package."""
