#pragma once

#include <stdexcept>

namespace diracflow {

// Bad data. The message is written for the end user.
class Error : public std::runtime_error {
public:
    using std::runtime_error::runtime_error;
};

// An option that is out of range, missing, or at odds with another.
class OptionError : public Error {
public:
    using Error::Error;
};

} // namespace diracflow
