package nds.tools.bench;

import nds.tools.process.Workspace;

/**
 * The things that all servers of a benchmark share.
 *
 * @param redis the Redis that writes the RDB files to be imported
 */
record Testbed(Workspace workspace, RedisTools tools, Product redis) {}
