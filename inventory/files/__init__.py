"""Writing files safely, whatever they hold."""
