--  RM A.3.2: classes and letter case.
package Ada.Characters.Handling is
   function Is_Control (Item : Character) return Boolean is
     (Character'Pos (Item) in 0 .. 31 | 127 .. 159);
   function Is_Graphic (Item : Character) return Boolean is (not Is_Control (Item));
   function Is_Lower (Item : Character) return Boolean is
     (Character'Pos (Item) in 97 .. 122 | 223 .. 246 | 248 .. 255);
   function Is_Upper (Item : Character) return Boolean is
     (Character'Pos (Item) in 65 .. 90 | 192 .. 214 | 216 .. 222);
   function Is_Letter (Item : Character) return Boolean is (Is_Lower (Item) or Is_Upper (Item));
   function Is_Digit (Item : Character) return Boolean is (Item in '0' .. '9');
   function Is_Decimal_Digit (Item : Character) return Boolean renames Is_Digit;
   function Is_Hexadecimal_Digit (Item : Character) return Boolean is
     (Item in '0' .. '9' | 'A' .. 'F' | 'a' .. 'f');
   function Is_Alphanumeric (Item : Character) return Boolean is
     (Is_Letter (Item) or Is_Digit (Item));
   function Is_Special (Item : Character) return Boolean is
     (Is_Graphic (Item) and not Is_Alphanumeric (Item));
   function Is_Space (Item : Character) return Boolean is (Character'Pos (Item) in 32 | 160);

   function To_Lower (Item : Character) return Character;
   function To_Upper (Item : Character) return Character;
   function To_Lower (Item : String) return String;
   function To_Upper (Item : String) return String;

   pragma Lacks (Is_Basic, Is_ISO_646, Is_Line_Terminator, Is_Mark, Is_Other_Format,
                 Is_Punctuation_Connector, ISO_646, To_Basic, To_ISO_646);
end Ada.Characters.Handling;
