def nodes(instance):
    return range(instance.network.n)
