package nds.server.session;

/** Why a session runs no requests at present. */
public enum WaitReason {
  /** The session is not waiting. */
  NONE,

  /** Rows that its request needs are being read from the disk. */
  DISK_READ,

  /** Its request is running in slices. */
  LONG_COMMAND,

  /** A long command holds a key that its request names, or it is long and awaits its turn. */
  HELD_KEY,

  /** In cluster mode, its keys or their slot are on their way to another node. */
  SLOT_MOVING,

  /** Its request writes, and flushes have fallen behind. */
  WRITE_STALL,

  /** Its request writes or publishes, and a replica or another node has fallen behind. */
  THROTTLED,

  /** It has asked for saves faster than the disk makes their checkpoints. */
  CHECKPOINTS,

  /** CLIENT PAUSE, a failover or a shutdown holds its request. */
  PAUSED,

  /** It is in a blocking command, such as BLPOP or WAIT. */
  BLOCKED,

  /** Its command has run, and the reply depends on background work. */
  REPLY,

  /** Its request runs a script, which starts between two passes of the event loop. */
  SCRIPT_START,

  /** It is the master's, and its request would be refused for the time being. */
  SERVER_UNAVAILABLE,

  /** Its wait is over, and it goes on once the running task has ended. */
  RESUMING
}
