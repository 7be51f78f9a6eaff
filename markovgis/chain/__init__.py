"""The mathematics of the two-state chain. Nothing here touches a file."""
