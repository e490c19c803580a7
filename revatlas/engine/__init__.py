"""What joins the store to the methods: answering a request, and optimizing, exchanging and verifying circuits."""
