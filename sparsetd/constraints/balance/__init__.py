"""One sparse programme that moves figures as little as possible so that linear relations hold."""
