# Why a user is not served. Decide by the code; the words are for people, and may change.

uint8 UNKNOWN=0            # from a planner that gives no code
uint8 NO_SECRECY=1         # the eavesdroppers hear at least as well, wherever the UAV can fly
uint8 WEAK_SIGNAL=2        # it is out of the radio's range
uint8 NOT_ON_THE_PATH=3    # the method's fixed path has no secrecy for it
uint8 NO_TIME=4            # its file does not fit in the time left, so waiting cannot help
uint8 EAVESDROPPER_NEAR=5  # it waits for an eavesdropper to move away
uint8 NO_RECEIPTS=6        # it has stopped confirming what it is sent
uint8 FAULT=7              # a fault kept the radio silent
uint8 NO_PLAN=8            # no plan arrived that serves it
uint8 MISSION_ENDED=9      # the mission ended first; Delivery.error_code says how
uint8 OLD_REPORT=10        # its report, or an eavesdropper's, is so old that its disc leaves no secrecy
uint8 BLOCKED=11           # buildings leave it no secrecy
uint8 NO_KEY=12            # the sender has no public key for it
uint8 UNREPORTED_EAVESDROPPER=13  # one that the scenario lists blocks it, and has had no report yet

string user
string reason
uint8 code
bool is_final  # nothing that can change would help, so the UAV does not wait for it
