"""What strategies share: stacks of layers cut, filled, supported and traced."""
