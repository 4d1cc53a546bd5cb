"""What a trace says of the ground: its signal, its correction, and each point's place and limit."""
