"""From a Toolpath to joint motion and to text."""
