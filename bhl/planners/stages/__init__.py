"""What wraps a method: it changes the task that the method gets, or goes on from the method's plan."""
