"""Running kernels: compiling them, threads, timers and progress."""
