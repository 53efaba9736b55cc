/** White mates by Ra8. */
export const BACK_RANK = "6k1/5ppp/8/8/8/8/8/R5K1 w - -";

/** In the form of the Lichess database: a mate in two, a mate in one that another move gives too, and a free queen. */
export const PUZZLES = `PuzzleId,FEN,Moves,Rating,RatingDeviation,Popularity,NbPlays,Themes,GameUrl,OpeningTags
p1,6k1/8/8/8/8/8/R7/1R4K1 b - - 0 1,g8h8 a2a7 h8g8 b1b8,900,80,90,10,mate mateIn2,,
p2,6k1/2p2ppp/8/8/8/8/8/RR4K1 b - - 0 1,c7c6 a1a8,500,80,90,10,mate mateIn1,,
p3,3q2k1/5ppp/8/8/8/2N5/5PPP/6K1 b - - 0 1,d8d5 c3d5,1300,80,90,10,hangingPiece,,
`;
