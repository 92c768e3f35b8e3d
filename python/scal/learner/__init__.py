"""The loop of questions and answers, in memory."""
