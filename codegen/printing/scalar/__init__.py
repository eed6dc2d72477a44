"""What the exports to C, Rust and JavaScript share."""
