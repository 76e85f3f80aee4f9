def add_arguments(group):
    pass
