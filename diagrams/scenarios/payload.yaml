description: Stand still with a quarter more base mass, 3 cm off centre, that the controller does not know of.
scale: true
duration: 8
payload: {mass: 1.65, offset: [0.03, 0, 0]}
steady: [[6, 8]]
