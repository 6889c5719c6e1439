"""What the kernel knows of the drives: sysfs, arrays and I/O statistics."""
