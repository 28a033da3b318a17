#pragma once

// Cyclone DDS's RMW gives a message neither its publisher's id in the graph nor a sequence number. This finds both.

#include <map>

#include "ros.h"

namespace cyclone {

// Makes every later message keep its sequence number, if this is Cyclone 0.10. The reader must hold a message.
void keep_sequence_numbers(const ros::Subscription& subscription);

// One reader's view. Only the thread that has just taken the message may call it.
class MessageInfoMender {
 public:
  explicit MessageInfoMender(const ros::Subscription& subscription);
  void mend(ros::MessageInfo& info);

 private:
  int32_t reader_;
  std::map<uint64_t, ros::Gid> gids_by_handle_;
};

}  // namespace cyclone
