from egoimpute.cli.main import run

run()
