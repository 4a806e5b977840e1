"""A running sweep as others see it: its turn at the study, what it is doing, and when it will end."""
