// For the page that is one file, which has no networks.
import { answerQuestions } from "./answer.js";

answerQuestions();
