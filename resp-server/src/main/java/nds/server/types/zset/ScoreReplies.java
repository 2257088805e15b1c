package nds.server.types.zset;

import nds.engine.ByteSink;
import nds.engine.types.ScoredCursor;
import nds.server.resp.ReplyWriter;

/** Shapes of reply that hold scores. */
final class ScoreReplies {
  enum Layout {
    MEMBERS,
    MEMBERS_AND_SCORES,
    PAIRS;

    static Layout of(ReplyWriter reply, boolean withScores) {
      return !withScores ? MEMBERS : reply.protocol() == 2 ? MEMBERS_AND_SCORES : PAIRS;
    }
  }

  private ScoreReplies() {}

  /** NaN stands for no score. */
  static void scoreOrNull(ReplyWriter reply, double score) {
    if (Double.isNaN(score)) {
      reply.nullBulk();
    } else {
      reply.doubleValue(score);
    }
  }

  /** An array of all that a cursor gives, which is {@code count} members. */
  static void array(ReplyWriter reply, long count, ScoredCursor cursor, Layout layout) {
    reply.array(layout == Layout.MEMBERS_AND_SCORES ? 2 * count : count);
    elements(reply, cursor, layout);
  }

  static void elements(ReplyWriter reply, ScoredCursor cursor, Layout layout) {
    ByteSink bulk = reply::bulk;
    while (cursor.next()) {
      if (layout == Layout.PAIRS) {
        reply.array(2);
      }
      cursor.member(bulk);
      if (layout != Layout.MEMBERS) {
        reply.doubleValue(cursor.score());
      }
    }
  }
}
