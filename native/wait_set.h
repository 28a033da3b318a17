#pragma once

#include <atomic>
#include <condition_variable>
#include <functional>
#include <map>
#include <mutex>
#include <thread>

#include "ros.h"

// Waits for the messages of all subscriptions on one thread, where ROS cannot call back as each arrives.
class WaitSet {
 public:
  // Takes one message, and returns whether there was one.
  using Take = std::function<bool()>;

  explicit WaitSet(void* context);
  ~WaitSet();
  WaitSet(const WaitSet&) = delete;
  WaitSet& operator=(const WaitSet&) = delete;

  void add(const ros::Entity& subscription, Take take);
  // Once this returns, `take` is not running, and the subscription may be destroyed.
  void remove(const ros::Entity& subscription);

 private:
  struct Entry {
    Take take;
    // Foxy's RMW can overlook messages that are left after a take, so they are not waited for.
    bool may_have_more = false;
  };

  void between_waits(const std::function<void()>& change);
  void run();
  bool wait_and_take();

  const ros::Functions& ros_ = ros::call();
  ros::Entity* interrupt_;
  ros::Entity* wait_set_;
  // The thread holds it except while it lets a change in.
  std::mutex mutex_;
  std::condition_variable changed_;
  std::atomic<bool> is_change_wanted_{false};
  std::map<void*, Entry> entries_by_data_;
  bool is_stopping_ = false;
  std::thread thread_;
};
