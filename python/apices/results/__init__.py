"""What an engineer learns about a design: its analysis, foundations and bill of material."""
