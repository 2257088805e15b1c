package nds.server.command;

/**
 * A hint in COMMAND INFO for cluster clients and proxies: where to send a request, how to combine
 * the replies, and whether equal servers give equal replies.
 */
public enum Tip {
  NONDETERMINISTIC("nondeterministic_output"),
  ANY_ORDER("nondeterministic_output_order"),

  /** The request goes to every master and replica. */
  ALL_NODES("request_policy:all_nodes"),
  /** The request goes to every master. */
  ALL_SHARDS("request_policy:all_shards"),
  /** The request is split by the slots of its keys. */
  MULTI_SHARD("request_policy:multi_shard"),
  SPECIAL_REQUEST("request_policy:special"),

  ALL_SUCCEEDED("response_policy:all_succeeded"),
  ONE_SUCCEEDED("response_policy:one_succeeded"),
  AGG_LOGICAL_AND("response_policy:agg_logical_and"),
  AGG_MIN("response_policy:agg_min"),
  AGG_SUM("response_policy:agg_sum"),
  SPECIAL_RESPONSE("response_policy:special");

  final String text;

  Tip(String text) {
    this.text = text;
  }
}
