"""What the manual's pages take for granted: a reader's files, and the rest of a fragment."""

RECORDING = "sinew up examples/depth.yaml --virtual-time --for 200ms --record run.mcap"

# For each page, the commands that have been run before.
BEFORE = {
    "cameras": "cp $SEEDS/camera/ros.yaml depth.yaml",
    "capacitive": "seq 1000 1200 > counts.txt",
    "circles": "cp $SEEDS/camera/color.jpg photo.jpg",
    "flow": "cp examples/flow/* .",
    "learning": """
        (echo x,truth:y; seq 50 | sed 's/.*/&,&/') > first.csv
        head -20 first.csv > second.csv
        cp $TESTS/docs/fit.py .""",
    "manifests": """
        echo 'components: {camera: {run: "true"}, arm: {run: "true", ready: reported}}' > robot.yaml
        sinew up examples/depth.yaml --virtual-time --for 100ms --record monday.mcap""",
    "maps": """
        cp $TESTS/compatibility/1.0/files/room.map .
        sinew up examples/koarob.yaml  # Until Ctrl-C""",
    "python": f"""
        {RECORDING}
        cp examples/robot/* .""",
    "recording": "cp examples/depth.yaml robot.yaml",
    "surfaces": "ln -s $SINEW_DATA/depth/tum_fr3_cabinet .",
    "tracker": """
        cp $SEEDS/camera/color.jpg photo.jpg
        cp $SEEDS/markers/qualisys.tsv throws.tsv
        cp $SEEDS/markers/throw.csv throws.csv""",
    "view": RECORDING,
}

FUSION = """
components:
  fusion:
    run: sinew-fusion
    params:
      setup:
        grid: {voxel: 0.025}
        HERE
"""

# By a fragment's first key, the file that it is a part of.
AROUND = {
    "restart": "components:\n  one:\n    run: sleep 1\n    HERE\n",
    "channels": "include: examples/wheel.yaml\nHERE\n",
    "peers": "name: robot\nlisten: 127.0.0.1\nHERE\n",
    "devices": FUSION,
    "free_space": FUSION + "        devices: {left: {depth: l}, right: {depth: r}}\n",
    "edges": """
nodes: {start: start, finish: finish, pick: &move {node: move_arm, posture: ready}, place: *move,
        home: *move, put_back: *move}
HERE
""",
}
