"""The twin of the resize loop. `cpp/sizing/` gives the reasons for its constants."""
