def add_to(subcommands):
    pass
