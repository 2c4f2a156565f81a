"""Starts one Covey node, and RViz if asked.

    ros2 launch covey covey.launch.py name:=ada rviz:=true options:="--calib camchain-imucam.yaml --calib imu.yaml"
"""

import re
import shlex
import time
from pathlib import Path

from launch import Action, LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, ExecuteProcess, OpaqueFunction, Shutdown

ARGUMENTS = {
    "name": ("robot", "The robot's name, which is unique in its team"),
    "results": ("covey-results", "Each run gets a new folder in this one"),
    "options": ("", "More options of `covey node`, as on a command line"),
    "rviz": ("false", "Whether to show the robot in RViz"),
}


def node_command(values: dict[str, str]) -> list[str]:
    out = Path(values["results"]).expanduser() / f"{values['name']}-{time.strftime('%Y%m%d-%H%M%S')}"
    return ["covey", "node", "--name", values["name"], "--out", str(out), *shlex.split(values["options"])]


def rviz_command(values: dict[str, str]) -> list[str]:
    """The configuration is that of a robot named `robot`, so its topics are renamed to those of this one."""
    space = re.sub("[^A-Za-z0-9]+", "_", re.sub("^(?=[^A-Za-z])", "robot_", values["name"]))
    command = ["rviz2", "-d", str(Path(__file__).with_name("covey.rviz")), "--ros-args"]
    for topic in ("odom", "pose", "peers", "path", "landmarks"):
        command += ["-r", f"/robot/{topic}:=/{space}/{topic}"]
    return command


def processes(context: LaunchContext) -> list[Action]:
    values = {key: context.launch_configurations[key] for key in ARGUMENTS}
    # After Ctrl-C the node writes its report, which takes a while after a long run.
    actions = [ExecuteProcess(cmd=node_command(values), output="screen", sigterm_timeout="60", on_exit=Shutdown())]
    if values["rviz"].lower() in ("true", "1"):
        actions.append(ExecuteProcess(cmd=rviz_command(values)))
    return actions


def generate_launch_description() -> LaunchDescription:
    arguments = [
        DeclareLaunchArgument(key, default_value=default, description=meaning)
        for key, (default, meaning) in ARGUMENTS.items()
    ]
    return LaunchDescription([*arguments, OpaqueFunction(function=processes)])
