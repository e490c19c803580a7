"""Gates as single integers and truth tables as bit planes: the forms that kernels work on."""
