#include "writer.h"

#include <cstring>
#include <utility>

#include "cyclone.h"
#include "old_fast_dds.h"
#include "steady_wait.h"

Writer::Writer(const ros::Topic& topic, std::function<Stamp()> now) : node_(topic.node), now_(std::move(now)) {
  ros::PublisherOptions options = ros_.default_publisher_options();
  options.qos = topic.qos;
  if (ros_.init_publisher(&publisher_, node_, topic.type, topic.name.c_str(), &options) != ros::kOk)
    throw ros::take_error();
}

Writer::~Writer() {
  send_stop_now();
  {
    const std::scoped_lock lock(mutex_);
    is_closing_ = true;
  }
  changed_.notify_one();
  if (thread_.joinable()) thread_.join();
  if (ros_.finish_publisher(&publisher_, node_) != ros::kOk) ros_.reset_error();
}

void Writer::write(uint8_t* cdr, size_t size, std::optional<Stop> stop) {
  const std::scoped_lock lock(mutex_);
  if (is_refusing_) throw std::runtime_error("The plugin is being ended by a signal.");
  // Before the command, which must not go out if there can be no thread to stop it.
  if (stop && !thread_.joinable()) thread_ = std::thread([this] { keep_deadman(); });
  publish(cdr, size);
  stop_ = std::move(stop);
  times_sent_ = 0;
  // In a stream of commands the thread is left asleep: it finds the later time when it wakes.
  if (stop_ && stop_->times.front() < wakes_at_) changed_.notify_one();
}

void Writer::send_stop_now() {
  const std::scoped_lock lock(mutex_);
  if (!stop_ || times_sent_ > 0) return;
  const auto sooner = stop_->times.front() - Clock::now();
  for (auto& time : stop_->times) time -= sooner;
  send_stop(*stop_);
  changed_.notify_one();
}

void Writer::stop_for_good() {
  {
    const std::scoped_lock lock(mutex_);
    is_refusing_ = true;
  }
  send_stop_now();
}

bool Writer::owes_stop() {
  const std::scoped_lock lock(mutex_);
  return stop_.has_value();
}

std::string Writer::take_failure() {
  const std::scoped_lock lock(mutex_);
  return std::exchange(failure_, "");
}

size_t Writer::matched_readers() const {
  size_t count = 0;
  if (ros_.count_matched(&publisher_, &count) != ros::kOk) throw ros::take_error();
  return count;
}

// An RMW that cannot tell is not waited for.
bool Writer::is_acknowledged() const {
  if (ros::features.has_delivery_state) {
    const int result = ros_.wait_for_acknowledgements(&publisher_, 0);
    if (result != ros::kOk) ros_.reset_error();
    return result != ros::kTimeout;
  }
  const ros::Entity& publisher = *ros_.rmw_publisher_of(&publisher_);
  if (ros::features.dds == ros::Dds::kCyclone) return cyclone::is_acknowledged(publisher);
  return ros::features.dds != ros::Dds::kFastDds || old_fast_dds::is_acknowledged(publisher);
}

void Writer::publish(uint8_t* cdr, size_t size) const {  // NOLINT(readability-non-const-parameter): ROS's struct
  const ros::SerializedMessage message{cdr, size, size, ros_.default_allocator()};
  if (ros_.publish(&publisher_, &message, nullptr) != ros::kOk) throw ros::take_error();
}

void Writer::send_stop(Stop& stop) {
  if (stop.stamp_at > 0) {
    const Stamp stamp = now_();
    std::memcpy(&stop.cdr[stop.stamp_at], &stamp, sizeof stamp);
  }
  try {
    publish(stop.cdr.data(), stop.cdr.size());
  } catch (const std::runtime_error& error) {
    failure_ = error.what();
  }
  if (++times_sent_ == stop.times.size()) stop_.reset();
}

void Writer::keep_deadman() {
  std::unique_lock lock(mutex_);
  while (!is_closing_) {
    wakes_at_ = stop_ ? stop_->times[times_sent_] : Clock::time_point::max();
    if (!stop_)
      changed_.wait(lock);
    else if (Clock::now() < wakes_at_)
      steady_wait(changed_, lock, wakes_at_);
    else
      send_stop(*stop_);
  }
}
