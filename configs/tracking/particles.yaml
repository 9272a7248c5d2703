follower: particles
