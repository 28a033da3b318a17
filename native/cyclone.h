#pragma once

// Cyclone DDS's RMW gives a message neither its publisher's id in the graph nor a sequence number, and on Foxy no
// time stamp. Before Humble it passes on no acknowledgements. This gets them all from Cyclone.

#include <map>

#include "ros.h"

namespace cyclone {

// Call it once the RMW is loaded, and before the node is created. Messages keep their sequence numbers from the first
// take on, if this is a version of Cyclone whose layout we know.
void watch_takes();

bool is_acknowledged(const ros::Entity& publisher);

// One reader's view. Only the thread that has just taken the message may call it.
class MessageInfoMender {
 public:
  explicit MessageInfoMender(const ros::Entity& subscription);
  void mend(ros::MessageInfo& info);

 private:
  int32_t reader_;
  std::map<uint64_t, ros::Gid> gids_by_handle_;
};

}  // namespace cyclone
