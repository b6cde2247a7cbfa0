"""Speed advice for human drivers who cross a junction without lights."""
