from sizes import nodes


def everywhere(instance, options, run):
    return {"hubs": nodes(instance), "first_hub": nodes(instance)}
