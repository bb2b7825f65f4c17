"""What a goal is answered with: a plan, and its split among the devices."""
