package nds.tools.rebalance;

import picocli.CommandLine.Command;

/** {@code nds cluster}. */
@Command(
    name = "cluster",
    description = "Manage a cluster.",
    subcommands = {RebalanceCommand.class, FinishCommand.class})
public final class ClusterCommand {}
