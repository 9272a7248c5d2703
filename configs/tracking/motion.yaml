follower: motion
