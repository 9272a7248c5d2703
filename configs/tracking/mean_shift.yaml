follower: mean_shift
