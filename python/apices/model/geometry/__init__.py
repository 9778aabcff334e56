"""The second stage of a model: its frame, with supports, joints and legs."""
