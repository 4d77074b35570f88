"""What `tomo locate` and `tomo watch` do. `changes` is what a watch prints."""
